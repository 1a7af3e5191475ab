function [Ss, D] = scale_columns(S, varargin)
%SCALE_COLUMNS Chooses D to condition the symplectic factor S.
%   [Ss, D] = srscale.scale_columns(S) gives Ss = S / D, for a 2m-by-2n S with m >= n. D and the
%   options are those of srscale.scale_rows, but the method 'unique' is refused.
%
%   'help srscale.Contents' tells of pages, statuses and the options that all functions have.

[Ss, D] = srscale.internal.core('scale_columns', S, varargin);
end
