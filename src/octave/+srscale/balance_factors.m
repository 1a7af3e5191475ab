function [Ss, Rs, D] = balance_factors(S, R, varargin)
%BALANCE_FACTORS Scales both factors to minimise norm(S / D) * norm(D * R).
%   [Ss, Rs, D] = srscale.balance_factors(S, R) gives Ss = S / D and Rs = D * R.
%
%     'method'          'frobenius' (default), or 'optimal' for the 2-norm
%
%   D, 'ordering', 'tol' and 'max_iterations' are as in srscale.scale_rows.
%
%   'help srscale.Contents' tells of pages, statuses and the options that all functions have.

[Ss, Rs, D] = srscale.internal.core('balance', S, R, varargin);
end
