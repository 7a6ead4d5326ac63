"""The paper's evaluation: generating instances, running sweeps, and reporting on them."""
