# A long rod in sunlight has only radiation to lose heat by, and no first guess is given.
# The truth is the balance of power, and a Fourier solution of the surface condition by scipy.
param k = 1.5, R = 0.1, S = 1361, sigma = 5.67e-8
coordinates cylindrical
grid r in [0, R], nodes 31
grid theta in [0, 2*pi], nodes 64, periodic
unknown T
equation laplacian(T) = 0
at r = R: k*T_r = S*max(cos(theta), 0) - sigma*T^4
expect integral(sigma*T^4, r = R) = 2*R*S within 0.5
expect T(R, 0) = 332.0253 within 0.5
expect T(R, pi) = 267.3951 within 0.5
