function [Rs, status] = apply_to_rows(D, R, varargin)
%APPLY_TO_ROWS Applies an earlier D to R.
%   Rs = srscale.apply_to_rows(D, R) gives D * R, in the ordering for which D was chosen. A page
%   that would overflow or underflow is bad, and so is one that was bad when D was chosen.
%
%     'inverse'         true for D \ R
%     'structure'       'triangular' (default), or 'general' for 2n rows of any length
%
%   'help srscale.Contents' tells of pages, statuses and the options that all functions have.

[Rs, status] = srscale.internal.core('apply_to_rows', D, R, varargin);
end
