# False diffusion: a step carried across the grid at 45 degrees should stay sharp. To compare the schemes:
#   stencilc run oblique_step.pde --sweep convection=upwind,quick,minmod,van_leer,superbee,smart
grid x in [0, 1], cells 40
grid y in [0, 1], cells 40
unknown phi

equation div([1, 1]*phi) = 0
at x = 0: phi = 1
at y = 0: phi = 0

scheme convection: van_leer
report smear = integral(abs(phi - (1 + sign(y - x))/2))
report highest = max(phi)
report lowest = min(phi)

# Every scheme keeps the symmetry about the diagonal, and lets out what comes in.
expect mean(phi) = 1/2 within 1e-8
expect integral(phi, x = 1 or y = 1) = 1 within 1e-8
