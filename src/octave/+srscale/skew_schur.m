function [sigma, Q, errors, status] = skew_schur(A, varargin)
%SKEW_SCHUR The real Schur form of a skew-symmetric matrix.
%   [sigma, Q, errors] = srscale.skew_schur(A) gives an orthogonal Q such that pair j of Q' * A * Q
%   is sigma(j) * [0 1; -1 0]. errors estimates the relative error of each sigma.
%
%     'ordering'        'interleaved' (default) or 'block', for the columns of Q
%     'skew_tolerance'  A is accepted if norm(A + A', 'fro') / 2 is at most this times
%                       norm(A, 'fro'); by default the square root of the unit roundoff
%
%   'help srscale.Contents' tells of pages, statuses and the options that all functions have.

[sigma, Q, errors, status] = srscale.internal.core('skew_schur', A, varargin);
end
