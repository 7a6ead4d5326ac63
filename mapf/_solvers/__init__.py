"""Solver processes, behind one question: is this relaxation solvable?"""
