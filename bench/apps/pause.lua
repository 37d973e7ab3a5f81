-- For wrk: each connection waits between requests, for the milliseconds given as the script's argument.
local pause

function init(args)
  pause = tonumber(args[1])
end

function delay()
  return math.random(0, 2 * pause)
end
