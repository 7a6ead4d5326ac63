"""Everything that may say "no plan is better" or "no plan exists".

Each file opens with why it is sound. Only this folder makes a `Bound` or a `NoPlan`.
"""
