-- A school bus, as changes to the car profile of the installed OSRM.
-- profile.py defines `bus` and `profiles`, the folder of OSRM's own profiles, above this line.

package.path = profiles .. "/?.lua;" .. package.path
local car = dofile(profiles .. "/car.lua")

local TURNING_SECONDS = 40  -- What backing and turning takes a bus, beyond a car's U-turn.
local TURNING_DETOUR = 120  -- A bus drives this many seconds more to avoid that.
local SERVICE_SHARE = 0.2   -- A second on a service road counts as five.
local SHORT_TON = 907.18

local no_stopping = {
  motorway = true, motorway_link = true,
  alley = true, driveway = true, parking = true, parking_aisle = true, ["drive-through"] = true,
}

local function bus_setup()
  local profile = car.setup()
  profile.vehicle_height = bus.height
  profile.vehicle_weight = bus.kilograms
  if bus.side then
    profile.properties.left_hand_driving = bus.side == "left"
  end
  profile.excludable = {}  -- Each entry would be one more graph to prepare.
  return profile
end

-- American signs are in short tons, which OSRM reads as tonnes.
local function too_heavy(way)
  local tons = tonumber((way:get_value_by_key("maxweight") or ""):match("^([%d.]+) ?st$") or "")
  return tons and tons * SHORT_TON < bus.kilograms
end

local function bus_way(profile, way, result, relations)
  if too_heavy(way) then
    return
  end
  car.process_way(profile, way, result, relations)
  local highway = way:get_value_by_key("highway") or ""
  local kind = highway
  if highway == "service" then
    -- Like a private road, it is entered only for a place on it. Closing it would cut off many a school.
    result.forward_restricted, result.backward_restricted = true, true
    if result.forward_rate > 0 then result.forward_rate = result.forward_rate * SERVICE_SHARE end
    if result.backward_rate > 0 then result.backward_rate = result.backward_rate * SERVICE_SHARE end
    kind = way:get_value_by_key("service") or ""
  end
  if no_stopping[kind] then
    result.is_startpoint = false
  end
end

local function bus_turn(profile, turn)
  car.process_turn(profile, turn)
  if turn.is_u_turn then
    turn.duration = turn.duration + TURNING_SECONDS
    turn.weight = math.min(turn.weight + TURNING_DETOUR, constants.max_turn_weight)
  end
end

return { setup = bus_setup, process_way = bus_way, process_node = car.process_node, process_turn = bus_turn }
