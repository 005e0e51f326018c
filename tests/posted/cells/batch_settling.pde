# A suspension settles in a closed column with Kynch's flux. The truth is the conserved solids and the speeds of the two shocks.
param v = 1e-4, c0 = 0.15, cmax = 0.6
grid z in [0, 1], cells 200
time t in [0, 5000]
unknown c
let f = -v*c*(1 - c/cmax)
equation c_t + diff(f, z) = 0
initial c = c0
at boundary: f = 0
expect integral(c) = c0 within 1e-8
expect c(0.05) = cmax within 0.005
expect c(0.4) = c0 within 0.002
expect integral(if(c > c0/2, 1, 0)) = 0.625 within 0.015
expect integral(if(c > 0.375, 1, 0)) = 0.125 within 0.015
