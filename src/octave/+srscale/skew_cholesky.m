function [R, p, rank, status] = skew_cholesky(A, varargin)
%SKEW_CHOLESKY The Cholesky-like factorization of a skew-symmetric matrix.
%   [R, p, rank] = srscale.skew_cholesky(A) gives A(p, p) = R' * J * R, also for a singular A.
%
%     'ordering'        'interleaved' (default) or 'block'
%     'pivot'           false keeps p = 1:2n, which is not stable
%     'skew_tolerance'  A is accepted if norm(A + A', 'fro') / 2 is at most this times
%                       norm(A, 'fro'); by default the square root of the unit roundoff
%
%   'help srscale.Contents' tells of pages, statuses and the options that all functions have.

[R, p, rank, status] = srscale.internal.core('skew_cholesky', A, varargin);
end
