"""Fill the tables, and bound their errors. docs/method.md has the derivation.

`assemble.build` runs these steps in turn. Each is a pure function of the ones before it.

    goal      what the tables must achieve
    cells     the function on each cell, as a row on the plain basis
    shapes    a change to a basis in which few weights matter
    peaks     a bound on each function of that basis
    planner   the digits, degree and shapes of each stage
    stages    their entries in double-double, and a bound on what they leave out
    packing   those entries as the kernels read them
    bounds    the kernels' rounding, and with it each cell's whole bound
    zoom      the factors for points near the ends of the support

Only `planner` and `shapes` estimate, and a poor estimate costs speed but never accuracy. Every
product in double-double goes through `rows`, which carries its error along.

Most functions of float32 have no stages. The modules in `singles` fill their tables.

Beside the pipeline, `window` lays the first stage out for series, `hermite` makes the paper's
interpolators, `grid` gives values on dyadic grids, and `products` serves the accurate path.
"""
