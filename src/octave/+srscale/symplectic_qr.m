function [Q, R, p, status] = symplectic_qr(G, varargin)
%SYMPLECTIC_QR The SR decomposition with column pivoting.
%   [Q, R, p] = srscale.symplectic_qr(G) gives G(:, p) = Q * R with Q' * J * Q = J.
%
%     'ordering'        'interleaved' (default) or 'block'
%
%   'help srscale.Contents' tells of pages, statuses and the options that all functions have.

[Q, R, p, status] = srscale.internal.core('symplectic_qr', G, varargin);
end
