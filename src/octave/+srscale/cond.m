function [kappa, status] = cond(A, varargin)
%COND The condition number of each page.
%   kappa = srscale.cond(R, 'structure', 'triangular') is accurate far past 1 / eps. For a general
%   matrix the relative error is about eps * kappa, with the warning srscale:accuracy above 1%.
%
%     'norm'            2 (default), 1, Inf or 'fro'
%     'structure'       'general' (default) or 'triangular'
%     'ordering'        'interleaved' (default) or 'block'
%
%   'help srscale.Contents' tells of pages, statuses and the options that all functions have.

[kappa, status] = srscale.internal.core('cond', A, varargin);
end
