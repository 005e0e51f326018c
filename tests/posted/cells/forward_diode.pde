# A short silicon diode at 0.4 V forward bias, by drift and diffusion in SI units.
# The truth is a Gummel iteration written with scipy, on 8,000 intervals.
param q = 1.602e-19, eps = 1.04e-10, Vt = 0.02585, ni = 1e16, N = 1e22, Dn = 3.5e-3, Dp = 1.2e-3, V = 0.4, L = 1e-6
param Vb = Vt*log(N/ni)
grid x in [-L, L], cells 400
unknown psi, n, p
let C = if(x < 0, -N, N)
equation eps*psi_xx = -q*(p - n + C)
equation diff(Dn*(n_x - n*psi_x/Vt), x) = 0
equation diff(Dp*(p_x + p*psi_x/Vt), x) = 0
initial psi = if(x < 0, V - Vb, Vb), n = if(x < 0, ni^2/N, N), p = if(x < 0, N, ni^2/N)
at x = -L: psi = V - Vb, n = ni^2/N, p = N
at x = L: psi = Vb, n = N, p = ni^2/N
expect n(-L/2)/3.019777e+16 = 1 within 0.02
expect q*Dn*n_x(-L/2)/33.86138 = 1 within 0.02
