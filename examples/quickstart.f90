! gfortran $(pkg-config --variable=fortran_source srscale) quickstart.f90 $(pkg-config --libs srscale)
program quickstart
  use srscale
  implicit none
  double precision :: r(2, 2, 1), kappa(1)
  type(srscale_d_scaling) :: d

  r(:, :, 1) = reshape([1d-3, 0d0, 5d0, 1d3], [2, 2])
  call srscale_scale_rows(r, d, srscale_options(method=srscale_method_optimal))
  call srscale_condition(r, kappa)
  print '(a, ", condition number ", f0.3)', srscale_status_name(d%status(1)), kappa(1)
end program
