import { pid } from 'made-up-stop';
import 'made-up-module-dotenv';
import { region } from 'made-up-module-region';

export default (token) => ({ pid, echo: region === 'north' && token });
