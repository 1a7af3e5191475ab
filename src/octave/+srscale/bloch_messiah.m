function [O, sigma, V, status] = bloch_messiah(S, varargin)
%BLOCH_MESSIAH The singular value decomposition of a symplectic matrix.
%   [O, sigma, V] = srscale.bloch_messiah(S) gives S = O * Sigma * V', where O and V are orthogonal
%   and symplectic, and Sigma is diagonal with sigma(j) and 1 / sigma(j) in pair j.
%
%     'ordering'              'interleaved' (default) or 'block'
%     'symplectic_tolerance'  the largest relative residual that is accepted; by default the square
%                             root of the unit roundoff
%
%   'help srscale.Contents' tells of pages, statuses and the options that all functions have.

[O, sigma, V, status] = srscale.internal.core('bloch_messiah', S, varargin);
end
