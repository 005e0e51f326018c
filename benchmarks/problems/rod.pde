# A first problem, so small that only the start-up counts
param N = 41
grid x in [0, 1], nodes N
time t in [0, 0.01], steps 50
unknown T
equation T_t = T_xx
initial T = sin(pi*x)
at boundary: T = 0
scheme time: euler
