-- Short-lived tables beside a large tree that lives on, so that each full collection is rare and slow.
local function tree(depth)
    if depth == 0 then
        return {}
    end
    return {tree(depth - 1), tree(depth - 1)}
end

collectgarbage("generational")
local forest = {}
for i = 1, 512 do
    forest[i] = tree(7)
end
local total, state = 0, 1
for step = 1, 6000 do
    for i = 1, 600 do
        total = (total * 31 + i) % 1000003
    end
    state = (state * 1103515245 + 12345) % 2147483648
    forest[state // 65536 % 512 + 1] = tree(step % 7 == 0 and 7 or 4)
    if step % 1500 == 0 then
        collectgarbage()
    end
end
print(total)
