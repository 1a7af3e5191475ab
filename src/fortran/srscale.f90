! `use srscale`: the calls of srscale.h for Fortran 2018 arrays, on the CPU.
!
! A batch is a(rows, cols, count), and one matrix may be a(rows, cols). A result with n numbers for
! each matrix is x(n, count), and one with a single number is x(count). Permutations count from 1.
! As with ALLOCATE, a failed call sets `stat` and `errmsg`, or without `stat` stops the program.

! What does not depend on the kind of the matrices.
module srscale_common
  use, intrinsic :: iso_c_binding
  implicit none
  private
  public :: srscale_options, srscale_status_name, call_state, c_scaling, extents, address, store

  integer, parameter, public :: srscale_success = 0, srscale_error_argument = 1, &
    srscale_error_memory = 2, srscale_error_runtime = 3
  integer, parameter, public :: srscale_status_ok = 0, srscale_status_not_finite = 1, &
    srscale_status_singular = 2, srscale_status_out_of_range = 3, srscale_status_breakdown = 4, &
    srscale_status_not_converged = 5, srscale_status_not_skew_symmetric = 6, &
    srscale_status_not_symmetric = 7, srscale_status_not_positive_definite = 8, &
    srscale_status_not_symplectic = 9, srscale_status_not_hamiltonian = 10, &
    srscale_status_no_stabilizing_solution = 11
  integer, parameter, public :: srscale_ordering_interleaved = 1, srscale_ordering_block = 2
  integer, parameter, public :: srscale_structure_triangular = 1, srscale_structure_general = 2
  integer, parameter, public :: srscale_method_local = 1, srscale_method_equal = 2, &
    srscale_method_frobenius = 3, srscale_method_optimal = 4, srscale_method_unique = 5
  integer, parameter, public :: srscale_root_plus = 1, srscale_root_minus = 2
  integer, parameter, public :: srscale_norm_two = 1, srscale_norm_one = 2, srscale_norm_inf = 3, &
    srscale_norm_frobenius = 4

  ! As in srscale.h, 0 takes the call's default.
  type :: srscale_options
    integer :: ordering = 0, structure = 0, method = 0, root = 0, norm = 0, max_iterations = 0
    logical :: inverse = .false., pivot = .true., from_factor = .false.
    real(c_double) :: target = 0, tolerance = 0, skew_tolerance = 0, symmetry_tolerance = 0, &
      symplectic_tolerance = 0
    integer :: threads = 0
  end type

  type, bind(c) :: c_options
    integer(c_int32_t) :: layout, ordering, structure, method, root, norm, max_iterations, &
      inverse, no_pivot, from_factor
    real(c_double) :: target, tolerance, skew_tolerance, symmetry_tolerance, symplectic_tolerance
  end type

  type, bind(c) :: c_scaling
    type(c_ptr) :: c = c_null_ptr, f = c_null_ptr, status = c_null_ptr, block_norms = c_null_ptr, &
      bound = c_null_ptr, lower_bound = c_null_ptr, iterations = c_null_ptr
  end type

  ! One call, from its first batch to its outcome. C sees no shapes, so `expect` checks them here.
  type :: call_state
    type(c_ptr) :: handle = c_null_ptr
    integer(c_int64_t) :: rows, cols, count, stride
    type(c_options) :: options
    integer(c_int8_t), allocatable :: status(:)
    integer(c_int) :: code = srscale_success
    character(:), allocatable :: message
  contains
    procedure :: begin, expect, check_packed, refuse, ok, finish
  end type

  interface
    integer(c_int) function create_cpu(handle, threads) bind(c, name='srscale_create_cpu')
      import
      type(c_ptr), intent(out) :: handle
      integer(c_int), value :: threads
    end function
    subroutine destroy(handle) bind(c, name='srscale_destroy')
      import
      type(c_ptr), value :: handle
    end subroutine
    type(c_ptr) function last_error() bind(c, name='srscale_last_error')
      import
    end function
    type(c_ptr) function status_name(status) bind(c, name='srscale_status_name')
      import
      integer(c_int8_t), value :: status
    end function
    integer(c_size_t) function strlen(string) bind(c)
      import
      type(c_ptr), value :: string
    end function
  end interface

contains

  ! Such as 'not_finite'.
  function srscale_status_name(status) result(name)
    integer, intent(in) :: status
    character(:), allocatable :: name
    call copy_string(status_name(int(status, c_int8_t)), name)
  end function

  subroutine copy_string(string, text)
    type(c_ptr), intent(in) :: string
    character(:), allocatable, intent(out) :: text
    character(kind=c_char), pointer :: letters(:)
    call c_f_pointer(string, letters, [strlen(string)])
    text = transfer(letters, repeat(' ', size(letters)))
  end subroutine

  ! The first `leading` extents of an array, and then the product of the others.
  pure function extents(array, leading)
    type(*), intent(in) :: array(..)
    integer, intent(in) :: leading
    integer(c_int64_t) :: extents(leading + 1), padded(rank(array) + leading)
    padded = 1
    padded(:rank(array)) = shape(array, c_int64_t)
    extents = [padded(:leading), product(padded(leading + 1:))]
  end function

  ! Where an array is, or null if it is absent or empty.
  type(c_ptr) function address(array)
    type(*), intent(in), optional, target :: array(..)
    address = c_null_ptr
    if (.not. present(array)) return
    if (size(array, kind=c_int64_t) > 0) address = c_loc(array)
  end function

  ! Copies to an array of any rank and of the same size.
  subroutine store(values, array)
    integer, intent(in) :: values(:)
    integer, intent(inout), contiguous, target :: array(..)
    integer, pointer :: flat(:)
    if (size(values, kind=c_int64_t) == 0) return
    call c_f_pointer(c_loc(array), flat, shape(values, c_int64_t))
    flat = values
  end subroutine

  subroutine begin(self, a, options)
    class(call_state), intent(inout) :: self
    type(*), intent(in) :: a(..)
    type(srscale_options), intent(in), optional :: options
    type(srscale_options) :: o
    integer(c_int64_t) :: sizes(3)
    sizes = extents(a, 2)
    self%rows = sizes(1)
    self%cols = sizes(2)
    self%count = sizes(3)
    self%stride = self%rows * self%cols
    allocate (self%status(self%count))
    if (present(options)) o = options
    self%options = c_options(0, o%ordering, o%structure, o%method, o%root, o%norm, &
      o%max_iterations, merge(1, 0, o%inverse), merge(0, 1, o%pivot), merge(1, 0, o%from_factor), &
      o%target, o%tolerance, o%skew_tolerance, o%symmetry_tolerance, o%symplectic_tolerance)
    self%code = create_cpu(self%handle, int(o%threads, c_int))
    call self%check_packed('the first array', a)
  end subroutine

  ! Refuses an array that does not hold one `item`, by default a number, for each matrix.
  subroutine expect(self, name, array, item)
    class(call_state), intent(inout) :: self
    character(*), intent(in) :: name
    type(*), intent(in), optional :: array(..)
    integer(c_int64_t), intent(in), optional :: item(:)
    integer(c_int64_t), allocatable :: wanted(:)
    character(80) :: text
    if (.not. present(array)) return
    call self%check_packed(name, array)
    if (present(item)) then
      allocate (wanted, source=[item, self%count])
    else
      allocate (wanted, source=[self%count])
    end if
    if (all(extents(array, size(wanted) - 1) == wanted)) return
    write (text, '(*(i0, :, ", "))') wanted
    call self%refuse(name // ': must have the shape (' // trim(text) // ')')
  end subroutine

  ! gfortran 12 does not copy a section that comes by way of ASSOCIATE, though it should.
  subroutine check_packed(self, name, array)
    class(call_state), intent(inout) :: self
    character(*), intent(in) :: name
    type(*), intent(in) :: array(..)
    if (size(array, kind=c_int64_t) == 0 .or. is_contiguous(array)) return
    call self%refuse(name // ': is not contiguous, and the compiler has not copied it')
  end subroutine

  subroutine refuse(self, message)
    class(call_state), intent(inout) :: self
    character(*), intent(in) :: message
    if (.not. self%ok()) return
    self%code = srscale_error_argument
    self%message = message
  end subroutine

  logical function ok(self)
    class(call_state), intent(in) :: self
    ok = self%code == srscale_success
  end function

  subroutine finish(self, stat, errmsg, status)
    class(call_state), intent(inout) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer, intent(inout), optional, contiguous :: status(..)
    character(:), allocatable :: message
    call destroy(self%handle)
    if (present(stat)) stat = self%code
    if (self%ok()) then
      if (present(status)) call store(int(self%status), status)
      return
    end if
    if (.not. allocated(self%message)) call copy_string(last_error(), self%message)
    if (present(errmsg)) errmsg = self%message
    message = 'srscale: ' // self%message
    if (.not. present(stat)) error stop message
  end subroutine

end module

module srscale_single
  use, intrinsic :: iso_c_binding
  use srscale_common
  implicit none
  integer, parameter :: wp = c_float
  character(*), parameter :: prefix = 'srscale_s_'
  include 'srscale_calls.inc'
end module

module srscale_double
  use, intrinsic :: iso_c_binding
  use srscale_common
  implicit none
  integer, parameter :: wp = c_double
  character(*), parameter :: prefix = 'srscale_d_'
  include 'srscale_calls.inc'
end module

module srscale
  use srscale_common
  use srscale_single, srscale_s_scaling => scaling
  use srscale_double, srscale_d_scaling => scaling
  implicit none
  private :: call_state, c_scaling, extents, address, store
end module
