grid x in [0, 1], nodes 5
coordinates cylindrical
