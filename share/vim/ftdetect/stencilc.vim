" Processing and Arduino sketches end in .pde too, so the text decides.
autocmd BufNewFile *.pde set filetype=stencilc
autocmd BufRead *.pde if match(getline(1, 200), '\v\c^\s*(unknown|equation|rule|stencil|grid|param)\s') >= 0 | set filetype=stencilc | endif
