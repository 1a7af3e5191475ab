function [S, R, status] = sr(G, varargin)
%SR The SR decomposition.
%   [S, R] = srscale.sr(G) gives G = S * R with S' * J * S = J, for a 2m-by-2n G with m >= n. After
%   the status breakdown, try srscale.symplectic_qr.
%
%     'ordering'        'interleaved' (default) or 'block'
%
%   'help srscale.Contents' tells of pages, statuses and the options that all functions have.

[S, R, status] = srscale.internal.core('sr', G, varargin);
end
