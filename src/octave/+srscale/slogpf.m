function [sign, log_abs, status] = slogpf(A, varargin)
%SLOGPF The sign and the logarithm of the Pfaffian.
%   [sign, log_abs] = srscale.slogpf(A) gives the Pfaffian as sign * exp(log_abs). The options are
%   those of srscale.pfaffian.
%
%   'help srscale.Contents' tells of pages, statuses and the options that all functions have.

[sign, log_abs, status] = srscale.internal.core('slogpf', A, varargin);
end
