"""Fill the tables that give a float32 as one dot product, and bound their errors.

dot_product  the weights and windows, their bounds, and when they beat the stages
subdivision  the cascade algorithm, with a radius for each number
near_zero    the weights about x = 0, and the law that serves tinier x
by_parts     the same tables for a library that has no float64
"""
