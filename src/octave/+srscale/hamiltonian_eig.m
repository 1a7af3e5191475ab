function [values, V, errors, status] = hamiltonian_eig(H, varargin)
%HAMILTONIAN_EIG The eigenvalues and eigenvectors of a Hamiltonian matrix.
%   [values, V, errors] = srscale.hamiltonian_eig(H) gives H * V = V * diag(values), with unit
%   columns in V and a bound on each value's error. The options are those of
%   srscale.hamiltonian_eigvals.
%
%   'help srscale.Contents' tells of pages, statuses and the options that all functions have.

[values, V, errors, status] = srscale.internal.core('hamiltonian_eig', H, varargin);
end
