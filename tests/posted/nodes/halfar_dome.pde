# An ice dome slumps for 25,000 years under the shallow-ice equation, in SI units. The truth is Halfar's similarity solution.
param year = 31556926, A = 1e-16/year, G = 2*A*(910*9.81)^3/5, H0 = 3600, R0 = 750e3
param t0 = (7/4)^3*R0^4/(18*G*H0^7)
coordinates cylindrical
grid r in [0, 1200e3], nodes 121
time t in [0, 25000*year]
unknown H
let s = t0/(t0 + t)
equation H_t = div(G*H^5*abs(H_r)^2*grad(H))
initial H = H0*max(1 - (r/R0)^(4/3), 0)^(3/7)
at r = 1200e3: H = 0
expect H(0) = H0*s^(1/9) within 10
expect H(500e3) = H0*s^(1/9)*(1 - (s^(1/18)*500e3/R0)^(4/3))^(3/7) within 10
expect H(1000e3) = 0 within 1
