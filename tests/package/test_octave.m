% Holds the results of the package to the identities that define them. Octave's `test` runs this.

%!shared G, S, R, J, A
%! randn('state', 1);
%! G = randn(6, 4, 3);
%! [S, R] = srscale.sr(G);
%! J = kron(eye(2), [0 1; -1 0]);
%! A = G(1:4, :, :) - permute(G(1:4, :, :), [2 1 3]);

%!function near(X, Y)
%!  assert(size(X), size(Y));
%!  assert(norm(X(:) - Y(:)) <= 1000 * eps(class(X)) * norm(Y(:)));
%!endfunction

%!test
%! near(blkmm(S, R), G);
%! near(S(:, :, 2)' * kron(eye(3), [0 1; -1 0]) * S(:, :, 2), J);
%! [Q, T, p] = srscale.symplectic_qr(G);
%! assert(size(p), [1 4 3]);
%! near(Q(:, :, 3) * T(:, :, 3), G(:, p(:, :, 3), 3));

%!test
%! before = R + 0;
%! [Rs, D] = srscale.scale_rows(R, 'Method', 'optimal', 'tol', 1e-4, 'threads', 1);
%! assert(R, before);
%! block = @(j) [D.c(j, 1, 2), D.f(j, 1, 2); 0, 1 / D.c(j, 1, 2)];
%! near(Rs(:, :, 2), blkdiag(block(1), block(2)) * R(:, :, 2));
%! assert(cond(Rs(:, :, 2)) <= 1.0001 * D.lower_bound(2));
%! near(blkmm(srscale.apply_to_columns(D, S), Rs), G);
%! near(srscale.apply_to_rows(D, Rs, 'inverse', true), R);

%!test
%! [Ss, D] = srscale.scale_columns(S, 'method', 'equal', 'target', 50, 'root', 'minus');
%! near(vecnorm(Ss), 50 * ones(1, 4, 3));
%! assert(!isfield(D, 'lower_bound'));
%! [Ss, Rs] = srscale.balance_factors(S, R);
%! near(blkmm(Ss, Rs), G);
%! assert(norm(Ss(:, :, 1), 'fro') * norm(Rs(:, :, 1), 'fro') < norm(S(:, :, 1), 'fro') * norm(R(:, :, 1), 'fro'));

%!test % D remembers its ordering.
%! [Sb, Rb] = srscale.sr(G, 'ordering', 'block');
%! [Rs, D] = srscale.scale_rows(Rb, 'ordering', 'block');
%! near(blkmm(srscale.apply_to_columns(D, Sb), Rs), G);
%! fail('srscale.scale_rows(Rb)', "entry \\(3, 2, 1\\).*pass 'ordering', 'block'");
%! fail('srscale.scale_columns(Sb)', 'warning', "pass 'ordering', 'block'");

%!test
%! for p = {1, 2, Inf, 'fro'}
%!   kappa = srscale.cond(R, 'norm', p{1}, 'structure', 'triangular');
%!   near(kappa(3), cond(R(:, :, 3), p{1}));
%! end

%!test
%! [T, p, rank] = srscale.skew_cholesky(A(:, :, 1));
%! near(T' * J * T, A(p, p, 1));
%! assert(rank, 4);
%! pf = A(1, 2, :) .* A(3, 4, :) - A(1, 3, :) .* A(2, 4, :) + A(1, 4, :) .* A(2, 3, :);
%! near(srscale.pfaffian(A), pf);
%! [sign, log_abs] = srscale.slogpf(A);
%! near(sign .* exp(log_abs), pf);

%!test
%! [sigma, Q] = srscale.skew_schur(A);
%! near(Q(:, :, 2)' * A(:, :, 2) * Q(:, :, 2), kron(diag(sigma(:, :, 2)), [0 1; -1 0]));
%! near(srscale.skew_eigvals(A), sigma);
%! M = G(:, :, 1)' * G(:, :, 1);
%! [d, W] = srscale.williamson(M, 'ordering', 'block');
%! near(W' * M * W, diag([d; d]));
%! near(srscale.symplectic_eigvals(G(:, :, 1), 'ordering', 'block', 'from_factor', true), d);
%! [O, sigma, V] = srscale.bloch_messiah(W, 'ordering', 'block');
%! near(O * diag([sigma; 1 ./ sigma]) * V', W);
%! fail('srscale.williamson(M)', 'ordering: must be named');

%!test
%! H = J * (G(1:4, :, 1) + G(1:4, :, 1)');
%! [values, V] = srscale.hamiltonian_eig(H);
%! near(H * V, V * diag(values));
%! near(poly(srscale.hamiltonian_eigvals(H)), poly(H));
%! [F, B, N] = deal(G(1:4, :, 2), G(1:4, 1:2, :), G(3:6, 1:2, 1) / 8);
%! [X, K] = srscale.solve_continuous_are(F, B, eye(4), [2 1; 1 3], N, 'threads', 1);
%! near([2 1; 1 3] * K(:, :, 3), (X(:, :, 3) * B(:, :, 3) + N)');
%! near(F' * X(:, :, 3) + X(:, :, 3) * F + eye(4), K(:, :, 3)' * [2 1; 1 3] * K(:, :, 3));
%! near(srscale.solve_continuous_are(0, 1, 4, 1), 2);

%!test % A bad page is an error, unless its status is wanted.
%! bad = R;
%! bad(1, 1, 2) = NaN;
%! fail('srscale.scale_rows(bad)', 'page 2 has the status not_finite');
%! [Rs, D] = srscale.scale_rows(bad, 'on_error', 'status');
%! assert(srscale.status_name(D.status(2)), 'not_finite');
%! assert(Rs(:, :, [1 3]), srscale.scale_rows(R(:, :, [1 3])));

%!assert(srscale.scale_rows(single([4 300; 0 1])), single([2 0; 0 2]))
%!assert(srscale.scale_rows(int32([4 300; 0 1])), [2 0; 0 2])
%!assert(srscale.scale_rows(sparse([4 300; 0 1])), [2 0; 0 2])
%!assert(srscale.scale_rows([4 300; 1e-20 1], 'check', false), [2 0; 1e-20 2])
%!assert(srscale.cond(diag([1 8])), 8, 8 * eps)
%!assert(size(srscale.cond(repmat(G, [1 1 1 2]))), [1 1 3 2])
%!assert(size(srscale.scale_rows(zeros(4, 4, 0))), [4 4 0])
%!assert(srscale.pfaffian([]), 1)
%!warning id=srscale:accuracy srscale.cond(hilb(12));
%!warning id=srscale:ordering srscale.scale_rows(diag([1 2 4 32]));
%!error <must be square> srscale.scale_rows(G)
%!error <must have rows and columns> srscale.scale_rows([])
%!error <is complex> srscale.cond(1i)
%!error <has class cell> srscale.cond({1})
%!error <metod: is not one of the options .*method> srscale.scale_rows(R, 'metod', 'local')
%!error <must be one of local, equal> srscale.scale_rows(R, 'method', 'best')
%!error <pairs of a name and a value> srscale.scale_rows(R, 'optimal')
%!error <D.f: is missing> srscale.apply_to_rows(struct('c', 1), R)
%!error id=srscale:argument srscale.apply_to_rows(struct('c', 1, 'f', 0), R)
%!error id=srscale:argument srscale.balance_factors(S, R(:, :, 1))

%!test % Every function has help, and the contents name it.
%! contents = evalc('help srscale.Contents');
%! for file = dir(fullfile(fileparts(which('srscale.sr')), '*.m'))'
%!   name = file.name(1:end - 2);
%!   if strcmp(name, 'Contents'), continue; end
%!   assert(any(strfind(evalc(['help srscale.' name]), ['srscale.' name '('])), name);
%!   assert(any(strfind(contents, name)), name);
%! end
