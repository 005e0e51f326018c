# Ice at 0 C melts from a warm wall. The enthalpy H is the unknown; the flux and the condition are in the temperature
param k = 0.6, rho = 1000, c = 4200, L = 334e3, warm = 20
grid x in [0, 0.05], cells 100
time t in [0, 3600], steps 200
unknown H
let T = max(H - rho*L, 0)/(rho*c)

equation H_t = div(k*grad(T))
initial H = 0
at x = 0: T = warm
at x = 0.05: T_n = 0

# Neumann's solution: lambda*exp(lambda^2)*erf(lambda)*sqrt(pi) = c*warm/L
param lambda = 0.34102
report front = integral(min(H/(rho*L), 1))
expect front = 2*lambda*sqrt(k*t/(rho*c)) within 1e-4
