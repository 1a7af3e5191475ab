function [X, K, status] = solve_continuous_are(A, B, Q, R, varargin)
%SOLVE_CONTINUOUS_ARE Solves a continuous-time algebraic Riccati equation.
%   [X, K] = srscale.solve_continuous_are(A, B, Q, R) gives the stabilizing X of
%   A' * X + X * A - K' * R * K + Q = 0, and the gain K = R \ (X * B + S)'. An argument with one
%   page serves the whole batch.
%
%   srscale.solve_continuous_are(A, B, Q, R, S) has the cross term S, which is otherwise 0.
%
%     'symmetry_tolerance'  how far Q and R may be from symmetric, row by row; by default the square
%                           root of the unit roundoff
%
%   'help srscale.Contents' tells of pages, statuses and the options that all functions have.

S = [];
if ~isempty(varargin) && isnumeric(varargin{1})
  S = varargin{1};
  varargin(1) = [];
end
[X, K, status] = srscale.internal.core('solve_continuous_are', A, B, Q, R, S, varargin);
end
