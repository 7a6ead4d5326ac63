"""python -m mapf"""

from mapf._cli import run

if __name__ == "__main__":
    run()
