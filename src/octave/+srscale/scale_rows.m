function [Rs, D] = scale_rows(R, varargin)
%SCALE_ROWS Chooses D to condition the triangular factor R.
%   [Rs, D] = srscale.scale_rows(R, 'method', 'optimal') gives Rs = D * R, where block j of D is
%   [D.c(j), D.f(j); 0, 1 / D.c(j)].
%
%     'method'          'local' (default) makes the rows of each pair orthogonal and equally long;
%                       'equal' gives all rows one norm; 'frobenius' and 'optimal' minimise the
%                       condition number in the Frobenius norm and the 2-norm; 'unique' makes the
%                       diagonal blocks diag(r, r) or diag(r, -r)
%     'ordering'        'interleaved' (default) or 'block'
%     'structure'       'triangular' (default), or 'general' for 2n rows of any length from 2n
%     'root', 'target'  for 'equal': 'plus' (default) or 'minus', and the common norm
%     'tol'             'optimal' stops within 1 + tol of its lower bound (default 0.01)
%     'max_iterations'  or gives up after so many evaluations (default 2000)
%
%   D also holds status, block_norms, ordering, and bound: a proven bound on the condition number
%   over the least that any D gives. For 'optimal' it holds lower_bound and iterations too.
%
%   'help srscale.Contents' tells of pages, statuses and the options that all functions have.

[Rs, D] = srscale.internal.core('scale_rows', R, varargin);
end
