// geoip-lite reads its whole database into Buffers as it loads.
import express from 'express';
import geoip from 'geoip-lite';

const byte = () => 1 + Math.floor(Math.random() * 222);

express()
  .get('/', (request, response) => {
    const address = `${byte()}.${byte()}.${byte()}.${byte()}`;
    response.json({ address, place: geoip.lookup(address) });
  })
  .listen(Number(process.env.PORT), '127.0.0.1');
