function name = status_name(status)
%STATUS_NAME The name of the status of one page.
%   srscale.status_name(0) is 'ok'.

name = srscale.internal.core('status_name', status, {});
end
