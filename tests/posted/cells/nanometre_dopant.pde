# Arsenic diffuses from an implant with a diffusivity in proportion to its concentration, in SI units. The truth is Barenblatt's parabola.
param D0 = 1e-19, ni = 1e25, C0 = 1e27, x0 = 20e-9
param t0 = x0^2*ni/(6*D0*C0)
grid x in [0, 200e-9], cells 200
time t in [0, 1800]
unknown C
let s = (1 + t/t0)^(1/3)
equation C_t = diff(D0*C/ni*C_x, x)
initial C = C0*max(1 - (x/x0)^2, 0)
at boundary: C_x = 0
expect C(0)*s/C0 = 1 within 0.002
expect C(80e-9)*s/C0 = 1 - (80e-9/(x0*s))^2 within 0.002
expect integral(C)/(C0*x0) = 2/3 within 5e-4
