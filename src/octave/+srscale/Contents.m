% SRSCALE Scaling of the factors of the SR decomposition, in batches.
%
%   scale_rows, scale_columns            - choose D, where G = (S / D) * (D * R)
%   balance_factors                      - choose D for both factors
%   apply_to_rows, apply_to_columns      - apply an earlier D, or undo it
%   cond                                 - condition numbers, far past 1 / eps
%   sr, symplectic_qr, skew_cholesky     - factorizations
%   pfaffian, slogpf                     - Pfaffians
%   hamiltonian_eigvals, hamiltonian_eig - eigenvalues of Hamiltonian matrices
%   solve_continuous_are                 - Riccati equations
%   skew_eigvals, skew_schur             - eigenvalues of skew-symmetric matrices
%   symplectic_eigvals, williamson       - symplectic eigenvalues
%   bloch_messiah                        - singular values of symplectic matrices
%   status_name                          - the name of a status
%   build                                - compiles the package, once
%
%   A(:, :, k) is page k of a batch. Each result has a page for each page of A, as in pagesvd: a
%   number is 1-by-1-by-count, and a permutation, which counts from 1, is 1-by-2n-by-count. Results
%   are single if an argument is, and otherwise double. A sparse argument is made full.
%
%   In the 'interleaved' ordering, J = kron(eye(n), [0 1; -1 0]) and R is upper triangular. In the
%   'block' ordering, J = kron([0 1; -1 0], eye(n)) and R has four upper triangular blocks. A matrix
%   that seems to belong to the other ordering gets the warning srscale:ordering.
%
%   Every function takes these options after its arguments:
%     'on_error'  'raise' (default) makes a bad page the error srscale:matrix. With 'status' the
%                 other pages are done, and the status, which is 0 for a good page, tells which.
%     'check'     false ignores entries outside the triangle of R, instead of refusing them.
%     'threads'   The most threads to use. Results do not depend on it.
