# Sod's shock tube: Euler's equations in conservation form, with a limiter
param gamma = 1.4
grid x in [0, 1], cells 400
time t in [0, 0.2], step 0.2*dx
unknown rho, m, E
let v = m/rho
let p = (gamma - 1)*(E - m*v/2)

equation rho_t + m_x = 0
equation m_t + diff(m*v + p, x) = 0
equation E_t + diff((E + p)*v, x) = 0
initial rho = if(x < 0.5, 1, 0.125), m = 0, E = if(x < 0.5, 1, 0.1)/(gamma - 1)
at boundary: rho_x = 0, m_x = 0, E_x = 0

scheme convection: minmod
scheme time: rk2

# The exact state between the contact and the shock
report velocity = m(0.77)/rho(0.77)
report pressure = (gamma - 1)*(E(0.77) - m(0.77)*velocity/2)
expect pressure = 0.30313 within 2e-4
expect velocity = 0.92745 within 5e-4
