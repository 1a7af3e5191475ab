! Holds the results of `use srscale` to the identities that define them.
program test_fortran
  use, intrinsic :: ieee_arithmetic
  use srscale
  implicit none
  integer, parameter :: m = 6, n = 4, pages = 3
  double precision :: g(m, n, pages), s(m, n, pages), r(n, n, pages), a(n, n, pages), j(n, n)
  integer :: p(n, pages), status(pages), i, k
  type(srscale_d_scaling) :: d

  if (command_argument_count() > 0) call srscale_scale_rows(g, d)

  g = reshape([(sin(dble(i)**2), i = 1, size(g))], shape(g))
  j = 0
  do i = 1, n, 2
    j(i, i + 1) = 1
    j(i + 1, i) = -1
  end do

  call factors()
  call scalings()
  call skew()
  call normal_forms()
  call hamiltonian()
  call one_matrix_in_single()
  call mistakes()

contains

  subroutine check(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (.not. holds) error stop what
  end subroutine

  logical function near(x, y)
    double precision, intent(in) :: x(:, :), y(:, :)
    near = norm2(x - y) <= 1000 * epsilon(x) * norm2(y)
  end function

  subroutine check_product(what)
    character(*), intent(in) :: what
    call check(all([(near(matmul(s(:, :, k), r(:, :, k)), g(:, :, k)), k = 1, pages)]), what)
  end subroutine

  subroutine factors()
    call srscale_symplectic_qr(g, s, r, p, status)
    call check(all(status == srscale_status_ok) .and. minval(p) == 1, 'permutations from 1')
    do k = 1, pages
      call check(near(matmul(s(:, :, k), r(:, :, k)), g(:, p(:, k), k)), 'symplectic_qr')
    end do
    call srscale_sr(g, s, r, status, srscale_options(ordering=srscale_ordering_block, threads=1))
    call check_product('sr')
    call check(all(r(3, 2, :) /= 0) .and. all(r(2, 3, :) == 0), 'the block ordering')
  end subroutine

  subroutine scalings()
    double precision :: before(n, n, pages), kappa(pages), wide(m, n + 1, 2 * pages)
    call srscale_sr(g, s, r, status)
    before = r
    call srscale_scale_rows(r, d, srscale_options(method=srscale_method_optimal, tolerance=1d-4))
    call srscale_condition(r, kappa, &
      options=srscale_options(structure=srscale_structure_triangular))
    call check(all(kappa <= 1.0001d0 * d%lower_bound .and. d%iterations > 0), 'optimal')
    call check(near(r(4:4, :, 2), before(4:4, :, 2) / d%c(2, 2)), 'the shape of D')

    wide = 7
    wide(:, :n, ::2) = s
    call srscale_apply_to_columns(d, wide(:, :n, ::2), status)
    s = wide(:, :n, ::2)
    call check(all(wide(:, :, 2::2) == 7) .and. all(status == 0), 'a section')
    call check_product('apply_to_columns')
    call srscale_apply_to_rows(d, r, options=srscale_options(inverse=.true.))
    call check(near(r(:, :, 3), before(:, :, 3)), 'inverse')

    call srscale_sr(g, s, r, status)
    call srscale_balance(s, r, d)
    call check_product('balance')
    call srscale_scale_columns(s, d, srscale_options(method=srscale_method_equal, target=50d0))
    call check(near(norm2(s, 1), spread(spread(50d0, 1, n), 2, pages)), 'equal')
    call check(.not. allocated(d%lower_bound), 'only optimal has a lower bound')

    r(1, 1, 2) = ieee_value(1d0, ieee_quiet_nan)
    call srscale_scale_rows(r, d)
    call check(all(d%status == [0, srscale_status_not_finite, 0]), 'a bad matrix')
    call check(srscale_status_name(srscale_status_no_stabilizing_solution) &
      == 'no_stabilizing_solution', 'the last status')
    call srscale_scale_rows(r(:, :, 1:0), d)
    call check(size(d%status) == 0, 'an empty batch')
  end subroutine

  subroutine skew()
    double precision :: pf(pages, 1), value(pages, 1), log_abs(pages, 1)
    integer :: rank(pages)
    do k = 1, pages
      a(:, :, k) = g(:n, :, k) - transpose(g(:n, :, k))
    end do
    call srscale_skew_cholesky(a, r, p, rank, status)
    do k = 1, pages
      call check(near(matmul(transpose(r(:, :, k)), matmul(j, r(:, :, k))), &
        a(p(:, k), p(:, k), k)) .and. rank(k) == n, 'skew_cholesky')
    end do
    call srscale_skew_cholesky(a, r, p, rank, status, srscale_options(pivot=.false.))
    call check(all(p == spread([1, 2, 3, 4], 2, pages)), 'no pivoting')

    pf(:, 1) = a(1, 2, :) * a(3, 4, :) - a(1, 3, :) * a(2, 4, :) + a(1, 4, :) * a(2, 3, :)
    call srscale_pfaffian(a, value, status)
    call check(near(value, pf), 'pfaffian')
    call srscale_slogpf(a, value, log_abs, status)
    call check(near(value * exp(log_abs), pf), 'slogpf')
  end subroutine

  ! diag(x(1), y(1), x(2), y(2))
  function diagonal(x, y)
    double precision, intent(in) :: x(2), y(2)
    double precision :: diagonal(n, n)
    diagonal = reshape([x(1), (0d0, i = 1, n), y(1), (0d0, i = 1, n), x(2), &
      (0d0, i = 1, n), y(2)], [n, n])
  end function

  subroutine normal_forms()
    double precision :: values(2, pages), again(2, pages), errors(2, pages), v(n, n, pages)
    double precision :: gs(m, n)
    type(srscale_options) :: options
    call srscale_skew_schur(a, r, values, status, errors)
    call check(near(matmul(a(:, :, 2), r(:, :, 2)), &
      matmul(r(:, :, 2), matmul(j, diagonal(values(:, 2), values(:, 2))))), 'skew_schur')
    call srscale_skew_eigvals(a, again, status)
    call check(near(again, values) .and. all(errors > 0 .and. errors < 1d-10), 'skew_eigvals')

    options = srscale_options(ordering=srscale_ordering_interleaved, from_factor=.true.)
    call srscale_williamson(g, r, values, status, options=options)
    gs = matmul(g(:, :, 2), r(:, :, 2))
    call check(near(matmul(transpose(gs), gs), diagonal(values(:, 2), values(:, 2))), 'williamson')
    call srscale_symplectic_eigvals(g, again, status, options=options)
    call check(near(again, values), 'symplectic_eigvals')

    call srscale_bloch_messiah(r, a, v, values, status)
    call check(near(matmul(r(:, :, 2), v(:, :, 2)), &
      matmul(a(:, :, 2), diagonal(values(:, 2), 1 / values(:, 2)))), 'bloch_messiah')
  end subroutine

  subroutine hamiltonian()
    complex(kind(1d0)) :: values(n, pages), vectors(n, n, pages)
    double precision :: errors(n, pages), x(n, n), b(n, 2), cross(n, 2), gain(2, n), weight(2, 2)
    do k = 1, pages
      a(:, :, k) = matmul(j, g(:n, :, k) + transpose(g(:n, :, k)))
    end do
    call srscale_hamiltonian_eig(a, values, vectors, errors, status)
    call check(maxval(abs(matmul(a(:, :, 2), vectors(:, 3, 2)) - values(3, 2) * vectors(:, 3, 2))) &
      < 1000 * epsilon(x) * norm2(a(:, :, 2)), 'hamiltonian_eig')
    call srscale_hamiltonian_eigvals(a, values, status)
    r(:, :, 1) = matmul(a(:, :, 3), a(:, :, 3))
    call check(abs(sum(values(:, 3)**2) - sum([(r(i, i, 1), i = 1, n)])) &
      < 1000 * epsilon(x) * norm2(a(:, :, 3))**2, 'hamiltonian_eigvals')

    b = g(:n, :2, 2)
    cross = g(:n, :2, 3) / 8
    weight = reshape([2, 1, 1, 3], [2, 2])
    associate (plant => g(:n, :, 1), q => diagonal([1d0, 2d0], [3d0, 4d0]))
      call srscale_solve_continuous_are(g(:n, :, 1), b, q, weight, x, i, cross, gain)
      call check(near(matmul(weight, gain), transpose(matmul(x, b) + cross)), 'the gain')
      call check(near(matmul(transpose(plant), x) + matmul(x, plant) + q, &
        matmul(transpose(gain), matmul(weight, gain))), 'solve_continuous_are')
      ! A section under another name is either copied or refused, but never misread.
      call srscale_solve_continuous_are(plant, b, q, weight, r(:, :, 1), i, cross, stat=k)
      call check(k == srscale_error_argument .or. near(r(:, :, 1), x), 'an associated section')
    end associate
  end subroutine

  subroutine one_matrix_in_single()
    real :: small(2, 2), kappa
    type(srscale_s_scaling) :: ds
    small = reshape([4, 0, 300, 1], [2, 2])
    call srscale_condition(small, kappa, i, srscale_options(norm=srscale_norm_one))
    call check(abs(kappa - 301 * 76) < 0.1 .and. i == srscale_status_ok, 'one condition number')
    call srscale_scale_rows(small, ds)
    call check(all(small == reshape([2, 0, 0, 2], [2, 2])) .and. ds%f(1, 1) == -150, 'one R')
  end subroutine

  subroutine mistakes()
    character(100) :: why
    integer :: stat
    type(srscale_d_scaling) :: none
    call srscale_scale_rows(g, d, stat=stat, errmsg=why)
    call check(stat == srscale_error_argument .and. why(:17) == 'r: must be square', why)
    call srscale_sr(g, s, r(:, :, :2), status, stat=stat, errmsg=why)
    call check(stat == srscale_error_argument .and. why == 'r: must have the shape (4, 4, 3)', why)
    call srscale_apply_to_rows(d, r, stat=stat, errmsg=why)
    call check(why == 'd%c: must have the shape (2, 3)', why)
    call srscale_apply_to_rows(none, r, stat=stat, errmsg=why)
    call check(why == 'd: holds no c and f', why)
    call srscale_scale_rows(r, d, srscale_options(threads=-1), stat, why)
    call check(why(:7) == 'threads', why)
  end subroutine

end program
