# A string under a load. On this grid its one mode has the frequency w exactly.
param w = 20*sin(pi/20)
grid x in [0, 1], nodes 11
time t in [0, 1], steps 20000
unknown u
equation u_tt = u_xx + data("load.csv", x)
initial u = sin(pi*x) + x*(1 - x), u_t = 0
at boundary: u = 0
exact u = cos(w*t)*sin(pi*x) + x*(1 - x)
