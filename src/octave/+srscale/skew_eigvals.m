function [sigma, status] = skew_eigvals(A, varargin)
%SKEW_EIGVALS The eigenvalues of a skew-symmetric matrix.
%   sigma = srscale.skew_eigvals(A) descends, and the eigenvalues are 1i * sigma and -1i * sigma.
%
%     'skew_tolerance'  A is accepted if norm(A + A', 'fro') / 2 is at most this times
%                       norm(A, 'fro'); by default the square root of the unit roundoff
%
%   'help srscale.Contents' tells of pages, statuses and the options that all functions have.

[sigma, status] = srscale.internal.core('skew_eigvals', A, varargin);
end
