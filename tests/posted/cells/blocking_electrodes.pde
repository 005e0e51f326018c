# A 1 mM salt between blocking electrodes at -0.1 and 0.1 V comes to rest (Poisson-Nernst-Planck, SI units).
# The truth is the conserved salt, and scipy's solution of the Poisson-Boltzmann equation with that amount.
param D = 2e-9, Vt = 0.02569, eps = 6.95e-10, F = 96485, L = 50e-9
grid x in [-L, L], cells 400
time t in [0, 1e-3]
unknown cp, cm, phi
equation cp_t = diff(D*(cp_x + cp*phi_x/Vt), x)
equation cm_t = diff(D*(cm_x - cm*phi_x/Vt), x)
equation -eps*phi_xx = F*(cp - cm)
initial cp = 1, cm = 1
at x = -L: phi = -0.1, cp_x + cp*phi_x/Vt = 0, cm_x - cm*phi_x/Vt = 0
at x = L: phi = 0.1, cp_x + cp*phi_x/Vt = 0, cm_x - cm*phi_x/Vt = 0
expect mean(cp) = 1 within 1e-6
expect cp(0) = 0.3880277 within 0.003
expect phi(0.8*L) = 0.042516 within 3e-4
