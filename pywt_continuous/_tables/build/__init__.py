"""Plan and fill the tables. `assemble.build` is the way in."""
