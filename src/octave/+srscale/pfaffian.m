function [value, status] = pfaffian(A, varargin)
%PFAFFIAN The Pfaffian of a skew-symmetric matrix.
%   value = srscale.pfaffian(A). After the status out_of_range, use srscale.slogpf.
%
%     'skew_tolerance'  A is accepted if norm(A + A', 'fro') / 2 is at most this times
%                       norm(A, 'fro'); by default the square root of the unit roundoff
%
%   'help srscale.Contents' tells of pages, statuses and the options that all functions have.

[value, status] = srscale.internal.core('pfaffian', A, varargin);
end
