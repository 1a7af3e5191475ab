% For Octave or MATLAB, with PREFIX/share/srscale/matlab on the path, after srscale.build().
G = cat(3, [1 5; 0 1e3], [2 1; 1e-3 4]);  % Each page is a matrix.
[S, R] = srscale.sr(G);
[Rs, D] = srscale.scale_rows(R, 'method', 'optimal');  % D * R
Ss = srscale.apply_to_columns(D, S);                   % S / D, so that Ss * Rs is G

kappa = srscale.cond(Rs, 'structure', 'triangular');
fprintf('%s, condition number %g\n', srscale.status_name(D.status(1)), kappa(1));
