function [values, status] = hamiltonian_eigvals(H, varargin)
%HAMILTONIAN_EIGVALS The eigenvalues of a Hamiltonian matrix.
%   values = srscale.hamiltonian_eigvals(H) gives n values with a real part of at most 0, and then
%   their negatives.
%
%     'ordering'            'interleaved' or 'block'; by default the one in which J * H is symmetric
%     'symmetry_tolerance'  how far J * H may be from symmetric, row by row; by default the square
%                           root of the unit roundoff
%
%   'help srscale.Contents' tells of pages, statuses and the options that all functions have.

[values, status] = srscale.internal.core('hamiltonian_eigvals', H, varargin);
end
