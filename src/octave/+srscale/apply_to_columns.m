function [Ss, status] = apply_to_columns(D, S, varargin)
%APPLY_TO_COLUMNS Applies an earlier D to S.
%   Ss = srscale.apply_to_columns(D, S) gives S / D, or S * D with 'inverse', true. Otherwise it is
%   as srscale.apply_to_rows.
%
%   'help srscale.Contents' tells of pages, statuses and the options that all functions have.

[Ss, status] = srscale.internal.core('apply_to_columns', D, S, varargin);
end
