# Uneven cells and a jump in conductivity: the harmonic mean gives the resistances in series exactly
param h = 15
let k = if(x < 0.4, 500, 20)
grid x faces [0, 0.1, 0.4, 0.5, 0.8, 1]
unknown T

equation diff(k*T_x, x) = 0
at x = 0: T = 300
at x = 1: -k*T_n = h*(T - 20)

report flux = integral(-k*T_n, x = 1)
expect flux = (300 - 20)/(0.4/500 + 0.6/20 + 1/h) within 1e-7
expect T(0.4) = 300 - flux*0.4/500 within 1e-9
