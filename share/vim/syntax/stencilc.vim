" Vim syntax for stencilc's .pde files.
if exists('b:current_syntax')
  finish
endif

syntax case ignore

" A word is reserved only where it is expected: a keyword at the start of a statement, a method after a colon.
syntax match stencilcKeyword /\v%(%(^|;)\s*)@<=<%(param|let|grid|coordinates|domain|time|unknown|equation|rule|initial|at|scheme|solver|exact|manufactured|report|expect|output|stencil)>/
syntax match stencilcFunction /\v<%(sin|cos|tan|asin|acos|atan|atan2|sinh|cosh|tanh|sech|exp|log|sqrt|abs|sign|floor|min|max|erf|erfc|if|sum|diff|grad|div|laplacian|dot|data|mean|integral)\ze\s*\(/
syntax match stencilcMethod /\v%(<%(scheme|solver)>[^:;]*:\s*)@<=<%(central|forward|backward|upwind|compact|hybrid|exponential|power_law|quick|minmod|van_leer|superbee|smart|harmonic|arithmetic|face|euler|backward_euler|crank_nicolson|theta|bdf2|tr_bdf2|rk2|rk3|rk4|leapfrog|adi|dufort_frankel|lax|lax_wendroff|maccormack|rusanov|auto|thomas|lu|cholesky|jacobi|gauss_seidel|sor|line|cg|bicgstab|gmres|multigrid|newton|picard|lagged)>/
syntax match stencilcOption /\v<%(in|nodes|cells|faces|periodic|ratio|map|step|steps|from|order|using|ghost|boundary|boundary_value|within|every|series|tolerance|iterations|cylindrical|spherical|and|or|not)>/
syntax match stencilcNumber /\v<\d+%(\.\d+)?%(e[-+]?\d+)?|<pi>/
syntax region stencilcString start=/"/ end=/"/ oneline
syntax match stencilcComment /#.*/ contains=@Spell

highlight default link stencilcKeyword Statement
highlight default link stencilcFunction Function
highlight default link stencilcMethod Type
highlight default link stencilcOption Special
highlight default link stencilcNumber Number
highlight default link stencilcString String
highlight default link stencilcComment Comment

let b:current_syntax = 'stencilc'
