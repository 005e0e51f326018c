# Kimura's backward equation for the chance that a favoured allele is fixed; the diffusivity vanishes at both ends.
# The truth is Kimura's exact formula, which a long run reaches.
param N = 1000, s = 0.002
grid x in [0, 1], nodes 101
time t in [0, 100*N]
unknown u
equation u_t = x*(1 - x)/(4*N)*u_xx + s*x*(1 - x)*u_x
initial u = if(x < 1, 0, 1)
at x = 0: u = 0
at x = 1: u = 1
expect u(0.1) = (1 - exp(-0.4*N*s))/(1 - exp(-4*N*s)) within 5e-4
expect u(0.5) = (1 - exp(-2*N*s))/(1 - exp(-4*N*s)) within 5e-4
