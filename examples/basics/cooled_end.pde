# Derivative and Robin conditions: a heated wall, insulated on one face and cooled on the other
param k = 2, q = 100, h = 5, T_air = 20
grid x in [0, 1], nodes 11
unknown T

equation k*T_xx + q = 0
at x = 0: T_x = 0
at x = 1: -k*T_x = h*(T - T_air)

report hottest = max(T)
expect hottest = T_air + q/h + q/(2*k) within 1e-9
