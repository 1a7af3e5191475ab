function [d, status] = symplectic_eigvals(M, varargin)
%SYMPLECTIC_EIGVALS The symplectic eigenvalues of a positive definite matrix.
%   d = srscale.symplectic_eigvals(M, 'ordering', 'block') descends, and J * M has the eigenvalues
%   1i * d and -1i * d.
%
%     'ordering'            'interleaved' or 'block'; it has no default, since M does not show it
%     'from_factor'         true if the argument is a G with M = G' * G
%     'symmetry_tolerance'  M is accepted if norm(M - M', 'fro') / 2 is at most this times
%                           norm(M, 'fro'); by default the square root of the unit roundoff
%
%   'help srscale.Contents' tells of pages, statuses and the options that all functions have.

[d, status] = srscale.internal.core('symplectic_eigvals', M, varargin);
end
