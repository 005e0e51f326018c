# Oxygen in a tumour spheroid with nearly saturated Michaelis-Menten uptake. The truth is a scipy solution on 4,000 intervals.
param D = 2e-9, Vm = 0.03, Km = 1e-3, R = 5e-4
coordinates spherical
grid r in [0, R], nodes 101
unknown c
equation D*laplacian(c) = Vm*c/(Km + c)
at r = R: c = 0.2
expect c(0.8*R) = 0.05279427 within 1e-4
expect c(0) = 0 within 1e-6
expect c_r(R) = 1872.495 within 2
