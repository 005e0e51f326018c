output "output_over_source.pde"
