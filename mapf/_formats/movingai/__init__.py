"""MovingAI's maps and scenarios, and tables of agents as spreadsheets save them."""
