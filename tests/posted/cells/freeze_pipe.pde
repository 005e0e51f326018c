# Wet ground at its melting point freezes round a thin pipe that draws 100 W/m. The truth is the similarity solution for a line sink.
param k = 2, C = 2e6, L = 1e8, Q = 100, a = 0.005, lam = 0.2718605
coordinates cylindrical
grid r in [a, 1], cells 199
time t in [0, 864000], steps 200
unknown H
let T = min(H, 0)/C + max(H - L, 0)/C
equation H_t = k*laplacian(T)
initial H = L
at r = a: k*T_r = Q/(2*pi*a)
at r = 1: T_r = 0
expect integral(L - H)/(Q*t) = 1 within 1e-6
expect sqrt(integral(1 - max(H, 0)/L)/pi) = 2*lam*sqrt(k/C*t) within 0.0025
expect T(0.2) = -7.134245 within 0.06
