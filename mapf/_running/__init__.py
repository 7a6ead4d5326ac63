"""A fleet that keeps going: who does which job, and where everyone steps next."""
