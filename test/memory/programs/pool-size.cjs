Buffer.poolSize = 65_536;
