function [d, S, errors, status] = williamson(M, varargin)
%WILLIAMSON The Williamson normal form of a positive definite matrix.
%   [d, S, errors] = srscale.williamson(M, 'ordering', 'block') gives a symplectic S such that
%   S' * M * S is diagonal, with d(j) twice in pair j. errors estimates the relative error of
%   each d. The options are those of srscale.symplectic_eigvals.
%
%   'help srscale.Contents' tells of pages, statuses and the options that all functions have.

[d, S, errors, status] = srscale.internal.core('williamson', M, varargin);
end
