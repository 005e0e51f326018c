# No step is given, and the error that decides it is all in one rank's box.
grid x in [0, 1], nodes 21
time t in [0, 0.02]
unknown u
equation u_t = u_xx/10
initial u = exp(-200*(x - 0.9)^2)
at boundary: u_n = 0
scheme time: crank_nicolson
