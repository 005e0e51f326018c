# A ceramic ball at 1800 K radiates to space. The truth is a scipy method-of-lines solution on 800 intervals.
param k = 2, C = 2.4e6, em = 0.9, sigma = 5.67e-8, R = 0.05
coordinates spherical
grid r in [0, R], nodes 51
time t in [0, 600]
unknown T
equation C*T_t = k*laplacian(T)
initial T = 1800
at r = R: -k*T_r = em*sigma*(T^4 - 3^4)
expect T(0) = 1225.7 within 1
expect T(R) = 823.6216 within 1
