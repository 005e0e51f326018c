# Von Neumann's test allows dt = 0.005, but the wall's own row does not: `analyse` shows it by the matrix method.
# With no step given, `run` picks one that is stable at the wall too.
param h = 10
grid x in [0, 1], nodes 11
time t in [0, 3]
unknown T

equation T_t = T_xx
initial T = 0
at x = 0: T = 1
at x = 1: T_x = -h*T
scheme time: euler

expect T(1) = 1/(1 + h) within 1e-6
