! The calls for matrices of kind `wp`, whose C names begin with `prefix`. srscale.f90 includes this
! once for each kind.
  private
  public :: scaling
  public :: srscale_scale_rows, srscale_scale_columns, srscale_balance, srscale_apply_to_rows, &
    srscale_apply_to_columns, srscale_condition, srscale_sr, srscale_symplectic_qr, &
    srscale_skew_cholesky, srscale_pfaffian, srscale_slogpf, srscale_skew_eigvals, &
    srscale_skew_schur, srscale_symplectic_eigvals, srscale_williamson, srscale_bloch_messiah, &
    srscale_hamiltonian_eigvals, srscale_hamiltonian_eig, srscale_solve_continuous_are

  ! D, whose block j for matrix k is [c(j, k), f(j, k); 0, 1 / c(j, k)]. The call that chooses D
  ! allocates it. Only the method `optimal` gives it `lower_bound` and `iterations`.
  type :: scaling
    real(wp), allocatable :: c(:, :), f(:, :)
    integer, allocatable :: status(:)
    real(wp), allocatable :: block_norms(:, :), bound(:), lower_bound(:)
    integer(c_int32_t), allocatable :: iterations(:)
  end type

  interface srscale_scale_rows
    module procedure scale_rows
  end interface
  interface srscale_scale_columns
    module procedure scale_columns
  end interface
  interface srscale_balance
    module procedure balance
  end interface
  interface srscale_apply_to_rows
    module procedure apply_to_rows
  end interface
  interface srscale_apply_to_columns
    module procedure apply_to_columns
  end interface
  interface srscale_condition
    module procedure condition
  end interface
  interface srscale_sr
    module procedure sr
  end interface
  interface srscale_symplectic_qr
    module procedure symplectic_qr
  end interface
  interface srscale_skew_cholesky
    module procedure skew_cholesky
  end interface
  interface srscale_pfaffian
    module procedure pfaffian
  end interface
  interface srscale_slogpf
    module procedure slogpf
  end interface
  interface srscale_skew_eigvals
    module procedure skew_eigvals
  end interface
  interface srscale_skew_schur
    module procedure skew_schur
  end interface
  interface srscale_symplectic_eigvals
    module procedure symplectic_eigvals
  end interface
  interface srscale_williamson
    module procedure williamson
  end interface
  interface srscale_bloch_messiah
    module procedure bloch_messiah
  end interface
  interface srscale_hamiltonian_eigvals
    module procedure hamiltonian_eigvals
  end interface
  interface srscale_hamiltonian_eig
    module procedure hamiltonian_eig
  end interface
  interface srscale_solve_continuous_are
    module procedure solve_continuous_are
  end interface

  ! The C signatures, named by their arguments after the sizes: m is a batch, and p a pointer.
  abstract interface
    integer(c_int) function any_mp(handle, rows, cols, a, lda, stride_a, p, count, options) bind(c)
      import
      type(c_ptr), value :: handle, a, p, options
      integer(c_int64_t), value :: rows, cols, lda, stride_a, count
    end function
    integer(c_int) function any_mmp(handle, rows, cols, a, lda, stride_a, b, ldb, stride_b, p, &
        count, options) bind(c)
      import
      type(c_ptr), value :: handle, a, b, p, options
      integer(c_int64_t), value :: rows, cols, lda, stride_a, ldb, stride_b, count
    end function
    integer(c_int) function any_mpp(handle, rows, cols, a, lda, stride_a, p, q, count, &
        options) bind(c)
      import
      type(c_ptr), value :: handle, a, p, q, options
      integer(c_int64_t), value :: rows, cols, lda, stride_a, count
    end function
    integer(c_int) function any_mmmp(handle, rows, cols, a, lda, stride_a, b, ldb, stride_b, c, &
        ldc, stride_c, p, count, options) bind(c)
      import
      type(c_ptr), value :: handle, a, b, c, p, options
      integer(c_int64_t), value :: rows, cols, lda, stride_a, ldb, stride_b, ldc, stride_c, count
    end function
    integer(c_int) function any_mmmpp(handle, rows, cols, a, lda, stride_a, b, ldb, stride_b, c, &
        ldc, stride_c, p, q, count, options) bind(c)
      import
      type(c_ptr), value :: handle, a, b, c, p, q, options
      integer(c_int64_t), value :: rows, cols, lda, stride_a, ldb, stride_b, ldc, stride_c, count
    end function
    integer(c_int) function square_mmppp(handle, order, a, lda, stride_a, b, ldb, stride_b, p, &
        q, r, count, options) bind(c)
      import
      type(c_ptr), value :: handle, a, b, p, q, r, options
      integer(c_int64_t), value :: order, lda, stride_a, ldb, stride_b, count
    end function
    integer(c_int) function square_mpp(handle, order, a, lda, stride_a, p, q, count, &
        options) bind(c)
      import
      type(c_ptr), value :: handle, a, p, q, options
      integer(c_int64_t), value :: order, lda, stride_a, count
    end function
    integer(c_int) function square_mppp(handle, order, a, lda, stride_a, p, q, r, count, &
        options) bind(c)
      import
      type(c_ptr), value :: handle, a, p, q, r, options
      integer(c_int64_t), value :: order, lda, stride_a, count
    end function
    integer(c_int) function any_mppp(handle, rows, cols, a, lda, stride_a, p, q, r, count, &
        options) bind(c)
      import
      type(c_ptr), value :: handle, a, p, q, r, options
      integer(c_int64_t), value :: rows, cols, lda, stride_a, count
    end function
    integer(c_int) function any_mmppp(handle, rows, cols, a, lda, stride_a, b, ldb, stride_b, p, &
        q, r, count, options) bind(c)
      import
      type(c_ptr), value :: handle, a, b, p, q, r, options
      integer(c_int64_t), value :: rows, cols, lda, stride_a, ldb, stride_b, count
    end function
    integer(c_int) function square_mmmpp(handle, order, a, lda, stride_a, b, ldb, stride_b, c, &
        ldc, stride_c, p, q, count, options) bind(c)
      import
      type(c_ptr), value :: handle, a, b, c, p, q, options
      integer(c_int64_t), value :: order, lda, stride_a, ldb, stride_b, ldc, stride_c, count
    end function
    integer(c_int) function square_mpppp(handle, order, a, lda, stride_a, p, q, r, s, count, &
        options) bind(c)
      import
      type(c_ptr), value :: handle, a, p, q, r, s, options
      integer(c_int64_t), value :: order, lda, stride_a, count
    end function
    integer(c_int) function any_mmmmmmmp(handle, rows, cols, a, lda, stride_a, b, ldb, stride_b, &
        c, ldc, stride_c, d, ldd, stride_d, e, lde, stride_e, f, ldf, stride_f, g, ldg, &
        stride_g, p, count, options) bind(c)
      import
      type(c_ptr), value :: handle, a, b, c, d, e, f, g, p, options
      integer(c_int64_t), value :: rows, cols, lda, stride_a, ldb, stride_b, ldc, stride_c, ldd, &
        stride_d, lde, stride_e, ldf, stride_f, ldg, stride_g, count
    end function
  end interface

  procedure(any_mp), bind(c, name=prefix // 'scale_rows') :: c_scale_rows
  procedure(any_mp), bind(c, name=prefix // 'scale_columns') :: c_scale_columns
  procedure(any_mmp), bind(c, name=prefix // 'balance') :: c_balance
  procedure(any_mpp), bind(c, name=prefix // 'apply_to_rows') :: c_apply_to_rows
  procedure(any_mpp), bind(c, name=prefix // 'apply_to_columns') :: c_apply_to_columns
  procedure(any_mpp), bind(c, name=prefix // 'condition') :: c_condition
  procedure(any_mmmp), bind(c, name=prefix // 'sr') :: c_sr
  procedure(any_mmmpp), bind(c, name=prefix // 'symplectic_qr') :: c_symplectic_qr
  procedure(square_mmppp), bind(c, name=prefix // 'skew_cholesky') :: c_skew_cholesky
  procedure(square_mpp), bind(c, name=prefix // 'pfaffian') :: c_pfaffian
  procedure(square_mppp), bind(c, name=prefix // 'slogpf') :: c_slogpf
  procedure(square_mppp), bind(c, name=prefix // 'skew_eigvals') :: c_skew_eigvals
  procedure(square_mmppp), bind(c, name=prefix // 'skew_schur') :: c_skew_schur
  procedure(any_mppp), bind(c, name=prefix // 'symplectic_eigvals') :: c_symplectic_eigvals
  procedure(any_mmppp), bind(c, name=prefix // 'williamson') :: c_williamson
  procedure(square_mmmpp), bind(c, name=prefix // 'bloch_messiah') :: c_bloch_messiah
  procedure(square_mpp), bind(c, name=prefix // 'hamiltonian_eigvals') :: c_hamiltonian_eigvals
  procedure(square_mpppp), bind(c, name=prefix // 'hamiltonian_eig') :: c_hamiltonian_eig
  procedure(any_mmmmmmmp), bind(c, name=prefix // 'solve_continuous_are') :: c_solve_continuous_are

contains

  ! Chooses D, and overwrites R with D R.
  subroutine scale_rows(r, d, options, stat, errmsg)
    real(wp), intent(inout), contiguous, target :: r(..)
    type(scaling), intent(out), target :: d
    type(srscale_options), intent(in), optional :: options
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(call_state), target :: x
    type(c_scaling), target :: blocks
    call x%begin(r, options)
    call make_room(x, d, x%rows / 2, blocks)
    if (x%ok()) x%code = c_scale_rows(x%handle, x%rows, x%cols, address(r), x%rows, x%stride, &
      c_loc(blocks), x%count, c_loc(x%options))
    if (x%ok()) d%status = x%status
    call x%finish(stat, errmsg)
  end subroutine

  ! Chooses D, and overwrites S with S inv(D).
  subroutine scale_columns(s, d, options, stat, errmsg)
    real(wp), intent(inout), contiguous, target :: s(..)
    type(scaling), intent(out), target :: d
    type(srscale_options), intent(in), optional :: options
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(call_state), target :: x
    type(c_scaling), target :: blocks
    call x%begin(s, options)
    call make_room(x, d, x%cols / 2, blocks)
    if (x%ok()) x%code = c_scale_columns(x%handle, x%rows, x%cols, address(s), x%rows, x%stride, &
      c_loc(blocks), x%count, c_loc(x%options))
    if (x%ok()) d%status = x%status
    call x%finish(stat, errmsg)
  end subroutine

  ! Minimises the product of the norms of S inv(D) and D R, and overwrites both.
  subroutine balance(s, r, d, options, stat, errmsg)
    real(wp), intent(inout), contiguous, target :: s(..), r(..)
    type(scaling), intent(out), target :: d
    type(srscale_options), intent(in), optional :: options
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(call_state), target :: x
    type(c_scaling), target :: blocks
    call x%begin(s, options)
    call x%expect('r', r, [x%cols, x%cols])
    call make_room(x, d, x%cols / 2, blocks)
    if (x%ok()) x%code = c_balance(x%handle, x%rows, x%cols, address(s), x%rows, x%stride, &
      address(r), x%cols, x%cols**2, c_loc(blocks), x%count, c_loc(x%options))
    if (x%ok()) d%status = x%status
    call x%finish(stat, errmsg)
  end subroutine

  ! Overwrites R with D R. With `status`, a matrix that would leave the range stays as it is.
  subroutine apply_to_rows(d, r, status, options, stat, errmsg)
    type(scaling), intent(in), target :: d
    real(wp), intent(inout), contiguous, target :: r(..)
    integer, intent(out), contiguous, optional :: status(..)
    type(srscale_options), intent(in), optional :: options
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(call_state), target :: x
    type(c_scaling), target :: blocks
    integer(c_int8_t), allocatable, target :: earlier(:)
    call x%begin(r, options)
    call x%expect('status', status)
    call view(x, d, x%rows / 2, earlier, blocks)
    if (x%ok()) x%code = c_apply_to_rows(x%handle, x%rows, x%cols, address(r), x%rows, x%stride, &
      c_loc(blocks), merge(address(x%status), c_null_ptr, present(status)), x%count, &
      c_loc(x%options))
    call x%finish(stat, errmsg, status)
  end subroutine

  ! The same for S inv(D).
  subroutine apply_to_columns(d, s, status, options, stat, errmsg)
    type(scaling), intent(in), target :: d
    real(wp), intent(inout), contiguous, target :: s(..)
    integer, intent(out), contiguous, optional :: status(..)
    type(srscale_options), intent(in), optional :: options
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(call_state), target :: x
    type(c_scaling), target :: blocks
    integer(c_int8_t), allocatable, target :: earlier(:)
    call x%begin(s, options)
    call x%expect('status', status)
    call view(x, d, x%cols / 2, earlier, blocks)
    if (x%ok()) x%code = c_apply_to_columns(x%handle, x%rows, x%cols, address(s), x%rows, &
      x%stride, c_loc(blocks), merge(address(x%status), c_null_ptr, present(status)), x%count, &
      c_loc(x%options))
    call x%finish(stat, errmsg, status)
  end subroutine

  ! The condition number of each matrix.
  subroutine condition(a, kappa, status, options, stat, errmsg)
    real(wp), intent(in), contiguous, target :: a(..)
    real(wp), intent(out), contiguous, target :: kappa(..)
    integer, intent(out), contiguous, optional :: status(..)
    type(srscale_options), intent(in), optional :: options
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(call_state), target :: x
    call x%begin(a, options)
    call x%expect('kappa', kappa)
    call x%expect('status', status)
    if (x%ok()) x%code = c_condition(x%handle, x%rows, x%cols, address(a), x%rows, x%stride, &
      address(kappa), address(x%status), x%count, c_loc(x%options))
    call x%finish(stat, errmsg, status)
  end subroutine

  ! G = S R.
  subroutine sr(g, s, r, status, options, stat, errmsg)
    real(wp), intent(in), contiguous, target :: g(..)
    real(wp), intent(out), contiguous, target :: s(..), r(..)
    integer, intent(out), contiguous :: status(..)
    type(srscale_options), intent(in), optional :: options
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(call_state), target :: x
    call x%begin(g, options)
    call x%expect('s', s, [x%rows, x%cols])
    call x%expect('r', r, [x%cols, x%cols])
    call x%expect('status', status)
    if (x%ok()) x%code = c_sr(x%handle, x%rows, x%cols, address(g), x%rows, x%stride, &
      address(s), x%rows, x%stride, address(r), x%cols, x%cols**2, address(x%status), x%count, &
      c_loc(x%options))
    call x%finish(stat, errmsg, status)
  end subroutine

  ! G(:, permutation) = Q R.
  subroutine symplectic_qr(g, q, r, permutation, status, options, stat, errmsg)
    real(wp), intent(in), contiguous, target :: g(..)
    real(wp), intent(out), contiguous, target :: q(..), r(..)
    integer, intent(out), contiguous :: permutation(..), status(..)
    type(srscale_options), intent(in), optional :: options
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(call_state), target :: x
    integer(c_int64_t), allocatable, target :: from_0(:)
    call x%begin(g, options)
    call x%expect('q', q, [x%rows, x%cols])
    call x%expect('r', r, [x%cols, x%cols])
    call x%expect('permutation', permutation, [x%cols])
    call x%expect('status', status)
    allocate (from_0(x%cols * x%count))
    if (x%ok()) x%code = c_symplectic_qr(x%handle, x%rows, x%cols, address(g), x%rows, x%stride, &
      address(q), x%rows, x%stride, address(r), x%cols, x%cols**2, address(from_0), &
      address(x%status), x%count, c_loc(x%options))
    if (x%ok()) call store(int(from_0) + 1, permutation)
    call x%finish(stat, errmsg, status)
  end subroutine

  ! A(permutation, permutation) = transpose(R) J R.
  subroutine skew_cholesky(a, r, permutation, rank, status, options, stat, errmsg)
    real(wp), intent(in), contiguous, target :: a(..)
    real(wp), intent(out), contiguous, target :: r(..)
    integer, intent(out), contiguous :: permutation(..), rank(..), status(..)
    type(srscale_options), intent(in), optional :: options
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(call_state), target :: x
    integer(c_int64_t), allocatable, target :: from_0(:), ranks(:)
    call x%begin(a, options)
    call x%expect('a', a, [x%rows, x%rows])
    call x%expect('r', r, [x%rows, x%rows])
    call x%expect('permutation', permutation, [x%rows])
    call x%expect('rank', rank)
    call x%expect('status', status)
    allocate (from_0(x%rows * x%count), ranks(x%count))
    if (x%ok()) x%code = c_skew_cholesky(x%handle, x%rows, address(a), x%rows, x%stride, &
      address(r), x%rows, x%stride, address(from_0), address(ranks), address(x%status), x%count, &
      c_loc(x%options))
    if (x%ok()) call store(int(from_0) + 1, permutation)
    if (x%ok()) call store(int(ranks), rank)
    call x%finish(stat, errmsg, status)
  end subroutine

  ! The Pfaffian of each skew-symmetric matrix.
  subroutine pfaffian(a, value, status, options, stat, errmsg)
    real(wp), intent(in), contiguous, target :: a(..)
    real(wp), intent(out), contiguous, target :: value(..)
    integer, intent(out), contiguous :: status(..)
    type(srscale_options), intent(in), optional :: options
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(call_state), target :: x
    call x%begin(a, options)
    call x%expect('a', a, [x%rows, x%rows])
    call x%expect('value', value)
    call x%expect('status', status)
    if (x%ok()) x%code = c_pfaffian(x%handle, x%rows, address(a), x%rows, x%stride, &
      address(value), address(x%status), x%count, c_loc(x%options))
    call x%finish(stat, errmsg, status)
  end subroutine

  ! The same as sign * exp(log_abs), which cannot leave the range.
  subroutine slogpf(a, sign, log_abs, status, options, stat, errmsg)
    real(wp), intent(in), contiguous, target :: a(..)
    real(wp), intent(out), contiguous, target :: sign(..), log_abs(..)
    integer, intent(out), contiguous :: status(..)
    type(srscale_options), intent(in), optional :: options
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(call_state), target :: x
    call x%begin(a, options)
    call x%expect('a', a, [x%rows, x%rows])
    call x%expect('sign', sign)
    call x%expect('log_abs', log_abs)
    call x%expect('status', status)
    if (x%ok()) x%code = c_slogpf(x%handle, x%rows, address(a), x%rows, x%stride, address(sign), &
      address(log_abs), address(x%status), x%count, c_loc(x%options))
    call x%finish(stat, errmsg, status)
  end subroutine

  ! The sigma, descending, for which a skew-symmetric A has the eigenvalues i sigma and -i sigma.
  subroutine skew_eigvals(a, values, status, error_estimates, options, stat, errmsg)
    real(wp), intent(in), contiguous, target :: a(..)
    real(wp), intent(out), contiguous, target :: values(..)
    integer, intent(out), contiguous :: status(..)
    real(wp), intent(out), contiguous, target, optional :: error_estimates(..)
    type(srscale_options), intent(in), optional :: options
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(call_state), target :: x
    call x%begin(a, options)
    call x%expect('a', a, [x%rows, x%rows])
    call x%expect('values', values, [x%rows / 2])
    call x%expect('error_estimates', error_estimates, [x%rows / 2])
    call x%expect('status', status)
    if (x%ok()) x%code = c_skew_eigvals(x%handle, x%rows, address(a), x%rows, x%stride, &
      address(values), address(error_estimates), address(x%status), x%count, c_loc(x%options))
    call x%finish(stat, errmsg, status)
  end subroutine

  ! The same, with an orthogonal Q such that pair j of transpose(Q) A Q is sigma(j) [0, 1; -1, 0].
  subroutine skew_schur(a, q, values, status, error_estimates, options, stat, errmsg)
    real(wp), intent(in), contiguous, target :: a(..)
    real(wp), intent(out), contiguous, target :: q(..), values(..)
    integer, intent(out), contiguous :: status(..)
    real(wp), intent(out), contiguous, target, optional :: error_estimates(..)
    type(srscale_options), intent(in), optional :: options
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(call_state), target :: x
    call x%begin(a, options)
    call x%expect('a', a, [x%rows, x%rows])
    call x%expect('q', q, [x%rows, x%rows])
    call x%expect('values', values, [x%rows / 2])
    call x%expect('error_estimates', error_estimates, [x%rows / 2])
    call x%expect('status', status)
    if (x%ok()) x%code = c_skew_schur(x%handle, x%rows, address(a), x%rows, x%stride, &
      address(q), x%rows, x%stride, address(values), address(error_estimates), &
      address(x%status), x%count, c_loc(x%options))
    call x%finish(stat, errmsg, status)
  end subroutine

  ! The symplectic eigenvalues of a positive definite M. `options` must name the ordering.
  subroutine symplectic_eigvals(m, values, status, error_estimates, options, stat, errmsg)
    real(wp), intent(in), contiguous, target :: m(..)
    real(wp), intent(out), contiguous, target :: values(..)
    integer, intent(out), contiguous :: status(..)
    real(wp), intent(out), contiguous, target, optional :: error_estimates(..)
    type(srscale_options), intent(in), optional :: options
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(call_state), target :: x
    call x%begin(m, options)
    call x%expect('values', values, [x%cols / 2])
    call x%expect('error_estimates', error_estimates, [x%cols / 2])
    call x%expect('status', status)
    if (x%ok()) x%code = c_symplectic_eigvals(x%handle, x%rows, x%cols, address(m), x%rows, &
      x%stride, address(values), address(error_estimates), address(x%status), x%count, &
      c_loc(x%options))
    call x%finish(stat, errmsg, status)
  end subroutine

  ! The same, with a symplectic S such that transpose(S) M S is diagonal.
  subroutine williamson(m, s, values, status, error_estimates, options, stat, errmsg)
    real(wp), intent(in), contiguous, target :: m(..)
    real(wp), intent(out), contiguous, target :: s(..), values(..)
    integer, intent(out), contiguous :: status(..)
    real(wp), intent(out), contiguous, target, optional :: error_estimates(..)
    type(srscale_options), intent(in), optional :: options
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(call_state), target :: x
    call x%begin(m, options)
    call x%expect('s', s, [x%cols, x%cols])
    call x%expect('values', values, [x%cols / 2])
    call x%expect('error_estimates', error_estimates, [x%cols / 2])
    call x%expect('status', status)
    if (x%ok()) x%code = c_williamson(x%handle, x%rows, x%cols, address(m), x%rows, x%stride, &
      address(s), x%cols, x%cols**2, address(values), address(error_estimates), &
      address(x%status), x%count, c_loc(x%options))
    call x%finish(stat, errmsg, status)
  end subroutine

  ! S = O Sigma transpose(V), with sigma(j) and 1 / sigma(j) in pair j of Sigma.
  subroutine bloch_messiah(s, o, v, sigma, status, options, stat, errmsg)
    real(wp), intent(in), contiguous, target :: s(..)
    real(wp), intent(out), contiguous, target :: o(..), v(..), sigma(..)
    integer, intent(out), contiguous :: status(..)
    type(srscale_options), intent(in), optional :: options
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(call_state), target :: x
    call x%begin(s, options)
    call x%expect('s', s, [x%rows, x%rows])
    call x%expect('o', o, [x%rows, x%rows])
    call x%expect('v', v, [x%rows, x%rows])
    call x%expect('sigma', sigma, [x%rows / 2])
    call x%expect('status', status)
    if (x%ok()) x%code = c_bloch_messiah(x%handle, x%rows, address(s), x%rows, x%stride, &
      address(o), x%rows, x%stride, address(v), x%rows, x%stride, address(sigma), &
      address(x%status), x%count, c_loc(x%options))
    call x%finish(stat, errmsg, status)
  end subroutine

  ! The eigenvalues of a Hamiltonian matrix: n with a real part of at most 0, then their negatives.
  subroutine hamiltonian_eigvals(h, values, status, options, stat, errmsg)
    real(wp), intent(in), contiguous, target :: h(..)
    complex(wp), intent(out), contiguous, target :: values(..)
    integer, intent(out), contiguous :: status(..)
    type(srscale_options), intent(in), optional :: options
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(call_state), target :: x
    call x%begin(h, options)
    call x%expect('h', h, [x%rows, x%rows])
    call x%expect('values', values, [x%rows])
    call x%expect('status', status)
    if (x%ok()) x%code = c_hamiltonian_eigvals(x%handle, x%rows, address(h), x%rows, x%stride, &
      address(values), address(x%status), x%count, c_loc(x%options))
    call x%finish(stat, errmsg, status)
  end subroutine

  ! The same, with a unit eigenvector in each column and a bound on each value's error.
  subroutine hamiltonian_eig(h, values, vectors, error_bounds, status, options, stat, errmsg)
    real(wp), intent(in), contiguous, target :: h(..)
    complex(wp), intent(out), contiguous, target :: values(..), vectors(..)
    real(wp), intent(out), contiguous, target :: error_bounds(..)
    integer, intent(out), contiguous :: status(..)
    type(srscale_options), intent(in), optional :: options
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(call_state), target :: x
    call x%begin(h, options)
    call x%expect('h', h, [x%rows, x%rows])
    call x%expect('values', values, [x%rows])
    call x%expect('vectors', vectors, [x%rows, x%rows])
    call x%expect('error_bounds', error_bounds, [x%rows])
    call x%expect('status', status)
    if (x%ok()) x%code = c_hamiltonian_eig(x%handle, x%rows, address(h), x%rows, x%stride, &
      address(values), address(vectors), address(error_bounds), address(x%status), x%count, &
      c_loc(x%options))
    call x%finish(stat, errmsg, status)
  end subroutine

  ! The stabilizing solution of a Riccati equation with the cross term `s`, and its feedback gain.
  subroutine solve_continuous_are(a, b, q, r, solution, status, s, gain, options, stat, errmsg)
    real(wp), intent(in), contiguous, target :: a(..), b(..), q(..), r(..)
    real(wp), intent(out), contiguous, target :: solution(..)
    integer, intent(out), contiguous :: status(..)
    real(wp), intent(in), contiguous, target, optional :: s(..)
    real(wp), intent(out), contiguous, target, optional :: gain(..)
    type(srscale_options), intent(in), optional :: options
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(call_state), target :: x
    call x%begin(b, options)
    call x%expect('a', a, [x%rows, x%rows])
    call x%expect('q', q, [x%rows, x%rows])
    call x%expect('solution', solution, [x%rows, x%rows])
    call x%expect('r', r, [x%cols, x%cols])
    call x%expect('s', s, [x%rows, x%cols])
    call x%expect('gain', gain, [x%cols, x%rows])
    call x%expect('status', status)
    if (x%ok()) x%code = c_solve_continuous_are(x%handle, x%rows, x%cols, address(a), x%rows, &
      x%rows**2, address(b), x%rows, x%stride, address(q), x%rows, x%rows**2, address(r), &
      x%cols, x%cols**2, address(s), x%rows, x%stride, address(solution), x%rows, x%rows**2, &
      address(gain), x%cols, x%stride, address(x%status), x%count, c_loc(x%options))
    call x%finish(stat, errmsg, status)
  end subroutine

  ! Allocates a D that is to be chosen.
  subroutine make_room(x, d, pairs, blocks)
    type(call_state), intent(in), target :: x
    type(scaling), intent(inout), target :: d
    integer(c_int64_t), intent(in) :: pairs
    type(c_scaling), intent(out) :: blocks
    allocate (d%c(pairs, x%count), d%f(pairs, x%count), d%block_norms(pairs, x%count))
    allocate (d%bound(x%count))
    blocks = c_scaling(address(d%c), address(d%f), address(x%status), address(d%block_norms), &
      address(d%bound))
    if (x%options%method /= srscale_method_optimal) return
    allocate (d%lower_bound(x%count), d%iterations(x%count))
    blocks%lower_bound = address(d%lower_bound)
    blocks%iterations = address(d%iterations)
  end subroutine

  ! Views a D that is to be applied. Its statuses, if it has any, are copied to `status`.
  subroutine view(x, d, pairs, status, blocks)
    type(call_state), intent(inout) :: x
    type(scaling), intent(in), target :: d
    integer(c_int64_t), intent(in) :: pairs
    integer(c_int8_t), allocatable, intent(out), target :: status(:)
    type(c_scaling), intent(out) :: blocks
    if (.not. (allocated(d%c) .and. allocated(d%f))) then
      call x%refuse('d: holds no c and f')
      return
    end if
    call x%expect('d%c', d%c, [pairs])
    call x%expect('d%f', d%f, [pairs])
    blocks = c_scaling(address(d%c), address(d%f))
    if (.not. allocated(d%status)) return
    call x%expect('d%status', d%status)
    status = int(d%status, c_int8_t)
    blocks%status = address(status)
  end subroutine
