# A steady problem in two dimensions: four sides at four temperatures
grid x in [0, 0.12], nodes 5
grid y in [0, 0.12], nodes 5
unknown T

equation T_xx + T_yy = 0
at x = 0: T = 75
at x = 0.12: T = 50
at y = 0: T = 0
at y = 0.12: T = 100

# By symmetry the centre of a square has the mean of its sides.
expect T(0.06, 0.06) = (75 + 50 + 0 + 100)/4 within 1e-9
