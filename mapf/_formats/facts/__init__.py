"""Logic programs' facts: the paper's, and asprilo's."""
