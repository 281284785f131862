uint32 index
