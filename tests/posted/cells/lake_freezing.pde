# Water at 5 C freezes from a wall at -20 C for a day, in enthalpy form. The truth is Neumann's two-phase solution.
param ks = 2.2, kl = 0.6, Cs = 2.1e6, Cl = 4.2e6, L = 3.34e8, lam = 0.2346011
grid x in [0, 0.6], cells 120
time t in [0, 86400], steps 400
unknown H
let T = if(H < 0, H/Cs, if(H > L, (H - L)/Cl, 0))
let k = if(H < 0, ks, if(H > L, kl, ks + (kl - ks)*H/L))
equation H_t = diff(k*T_x, x)
initial H = L + 5*Cl
at x = 0: T = -20
at x = 0.6: T_x = 0
expect integral(1 - min(max(H/L, 0), 1)) = 2*lam*sqrt(ks/Cs*t) within 0.0025
expect T(0.07) = -20 + 20*erf(0.07/(2*sqrt(ks/Cs*t)))/erf(lam) within 0.3
