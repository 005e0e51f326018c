# A solute with a Freundlich isotherm enters a clean column. The truth is the injected amount, and the shock's speed v/(1 + K) from it.
param v = 1e-5, D = 1e-8, K = 3
grid x in [0, 0.5], cells 200
time t in [0, 1e5], steps 200
unknown c
equation diff(c + K*c^0.7, t) + v*c_x = D*c_xx
initial c = 0
at x = 0: v*c - D*c_x = v
at x = 0.5: c_x = 0
expect integral(c + K*c^0.7) = v*t within 1e-4
expect integral(if(c > 0.5, 1, 0)) = v*t/(1 + K) within 0.0075
expect c(0.1) = 1 within 0.001
