function varargout = core(varargin)
%CORE Stands in for the MEX file of this name, which takes precedence once it is compiled.
error('srscale:build', 'The package is not compiled yet. Run srscale.build() once.');
end
