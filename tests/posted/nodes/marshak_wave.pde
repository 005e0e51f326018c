# A radiative heat wave with conductivity T^3 enters a cold slab. The truth is the exact travelling wave T = (3(t - x))^(1/3).
grid x in [0, 1], nodes 101
time t in [0, 0.7]
unknown T
equation T_t = diff(T^3*T_x, x)
initial T = 0
at x = 0: T = (3*t)^(1/3)
at x = 1: T_x = 0
expect T(0.3) = 1.2^(1/3) within 0.005
expect T(0.8) = 0 within 1e-4
expect integral(T) = 2.1^(4/3)/4 within 0.005
