# The double layer at a wall at 200 mV in 10 mM salt, in SI units. The truth is the Gouy-Chapman solution and Grahame's charge.
param e = 1.602e-19, kT = 4.11e-21, eps = 78.5*8.854e-12, n0 = 6.022e24, V = 0.2
param kappa = sqrt(2*n0*e^2/(eps*kT)), g = tanh(e*V/(4*kT))
grid x in [0, 50e-9], nodes 161, ratio 1.04
unknown psi
equation eps*psi_xx = 2*n0*e*sinh(e*psi/kT)
at x = 0: psi = V
at x = 50e-9: psi = 0
expect psi(3e-9) = 2*kT/e*log((1 + g*exp(-kappa*3e-9))/(1 - g*exp(-kappa*3e-9))) within 1e-4
expect -eps*psi_x(0) = sqrt(8*n0*eps*kT)*sinh(e*V/(2*kT)) within 0.003
