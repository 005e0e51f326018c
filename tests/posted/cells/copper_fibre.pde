# A copper fibre in resin lies across a uniform gradient. The truth is the exact field of a cylindrical inclusion.
param k1 = 400, k2 = 0.2, a = 1e-5, b = (k2 - k1)/(k2 + k1), G = 1e5
coordinates cylindrical
grid r in [0, 3*a], cells 60
grid theta in [0, 2*pi], cells 64, periodic
unknown T
let k = if(r < a, k1, k2)
equation div(k*grad(T)) = 0
at r = 3*a: T = 300 + G*(r + b*a^2/r)*cos(theta)
expect T(a/2, 0) = 300 + G*(1 + b)*a/2 within 5e-6
expect T(2*a, 0) = 300 + G*(2*a + b*a/2) within 0.005
